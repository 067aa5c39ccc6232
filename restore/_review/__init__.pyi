from ._entry import Entry as Entry, Summary as Summary, percent as percent
from ._page import Review as Review
from ._preview import (
    Measured as Measured,
    Preview as Preview,
    Wish as Wish,
    measure_changes as measure_changes,
)
from ._views import (
    Band as Band,
    View as View,
    views_in_memory as views_in_memory,
    views_of as views_of,
)
