from . import anatomy as anatomy
from . import clinical as clinical
from . import cohort as cohort
from . import dsp as dsp
from . import imaging as imaging
from . import io as io
from . import plugin as plugin
from . import recording as recording
from . import results as results
from . import simulate as simulate
from . import viz as viz
from .anatomy import HeadModel as HeadModel
from .anatomy import Zone as Zone
from .io import read as read
from .io import read_channel_labels as read_channel_labels
from .plugin import list_methods as list_methods
from .results import Detections as Detections
from .results import Network as Network
from .results import Recruitment as Recruitment
from .results import SourceMap as SourceMap
from .results import Study as Study

__version__: str
