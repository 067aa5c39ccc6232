from ._entry import Entry as Entry, Summary as Summary, percent as percent
from ._page import Review as Review
from ._preview import (
    Measured as Measured,
    Preview as Preview,
    Wish as Wish,
    measure_changes as measure_changes,
)
from ._unfinished import is_our_page as is_our_page, withdrawing_page as withdrawing_page
from ._views import (
    Band as Band,
    View as View,
    differing as differing,
    views_in_memory as views_in_memory,
    views_of as views_of,
)
