import { containerSuite } from './suite.js';

containerSuite('docker');
