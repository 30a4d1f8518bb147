// The page as `zscale view` serves it.

import { ServedBackend } from "./served-backend.js";
import { Viewer } from "./viewer.js";

new Viewer(new ServedBackend());
