from ._brain_picture import save_source_picture as save_source_picture
from ._rates import plot_rates as plot_rates
from ._brain import plot_maps as plot_maps
from ._events import plot_events as plot_events
from ._raster import plot_raster as plot_raster
