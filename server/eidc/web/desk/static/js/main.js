// What every page has. The order matters: a refreshed table is shown, then sorted, and then given its cursor.

import "./tabs.js";
import "./sorting.js";
import "./rows.js";
import "./tour.js";
import "./actions.js";
import "./figures/map.js";
import "./figures/plot.js";
