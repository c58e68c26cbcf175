from ._brain import plot_maps as plot_maps
from ._brain_picture import save_source_picture as save_source_picture
from ._contacts import plot_contacts as plot_contacts
from ._events import plot_events as plot_events
from ._html import save_contacts_html as save_contacts_html
from ._html import save_source_html as save_source_html
from ._raster import plot_raster as plot_raster
from ._rates import plot_rates as plot_rates
