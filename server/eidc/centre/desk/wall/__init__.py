"""These modules gather what the wall shows: how the streams are doing, their latest samples, and a day of one."""
