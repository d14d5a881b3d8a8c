"""How large an event is: mb (B.8), and Ms from the long-period data that belong to it (B.9, B.10)."""

from eidc.seismology.magnitudes.sizes import Sizer, with_magnitudes, with_surface_waves

__all__ = ["Sizer", "with_magnitudes", "with_surface_waves"]
