"""How large an event is: mb (B.8), and Ms from the long-period data that belong to it (B.9, B.10)."""

from eidc.seismology.magnitudes.sizes import with_magnitudes, with_sizes, with_surface_waves

__all__ = ["with_magnitudes", "with_sizes", "with_surface_waves"]
