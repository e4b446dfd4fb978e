import { gitDriver } from '../drivers/git.js';
import { specifySystem } from '../suite.js';

specifySystem(gitDriver);
