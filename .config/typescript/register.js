// Lets Node import TypeScript, for the specs. It costs each of their processes about a second less than tsx does.
import { register } from 'node:module';

register('./hooks.js', import.meta.url);
