import { understood } from '../../adapters/store/nats/requests.js';
import { Config } from '../../events/config/config.js';
import { decode } from '../../events/decode.js';

export const defaultConfig = understood(decode(Config, {}));
