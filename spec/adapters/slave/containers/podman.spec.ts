import { containerSuite } from './suite.js';

containerSuite('podman');
