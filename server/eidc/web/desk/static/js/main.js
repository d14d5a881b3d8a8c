// What every page has. The order matters: a refreshed table is shown, then sorted, and then given its cursor.

import "./tabs.js";
import "./tables/sorting.js";
import "./tables/rows.js";
import "./tables/tour.js";
import "./server/actions.js";
import "./figures/map.js";
import "./figures/plot.js";
