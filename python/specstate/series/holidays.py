"""Days on which many markets close. They tell a file's holidays from its missing values."""

import numpy as np
import pandas as pd
from dateutil.easter import easter

from specstate.numerics.arrays import Array

# As month * 100 + day: the new year, May Day, three American days, and Christmas.
_FIXED = (101, 102, 103, 501, 619, 703, 704, 705, 1111, 1224, 1225, 1226, 1227, 1228, 1231)
_MONDAYS = (1, 2, 5, 8, 9, 10)  # months with an American or a British holiday on a Monday
_FROM_EASTER = (-2, 1, 39, 50)  # Good Friday, Easter Monday, Ascension and Whit Monday


def common_holidays(days: pd.DatetimeIndex) -> Array:
    """Whether each day may be one. About one weekday in seven is."""
    fixed = np.isin(100 * days.month + days.day, _FIXED)
    monday = (days.day_of_week == 0) & np.isin(days.month, _MONDAYS)
    thanksgiving = (days.day_of_week == 3) & (days.month == 11) & (days.day >= 22)
    sundays = {year: easter(year).timetuple().tm_yday for year in set(days.year)}
    after_easter = days.day_of_year - days.year.map(sundays)
    return fixed | monday | thanksgiving | np.isin(after_easter, _FROM_EASTER)
