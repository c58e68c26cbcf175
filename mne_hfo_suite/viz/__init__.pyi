from ._brain_picture import save_source_picture as save_source_picture
from ._rates import plot_rates as plot_rates
