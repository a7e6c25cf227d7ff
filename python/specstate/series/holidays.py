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
    year, month, day = (x.to_numpy() for x in (days.year, days.month, days.day))
    weekday = days.day_of_week.to_numpy()
    fixed = np.isin(100 * month + day, _FIXED)
    monday = (weekday == 0) & np.isin(month, _MONDAYS)
    thanksgiving = (weekday == 3) & (month == 11) & (day >= 22)
    sundays = [easter(x).timetuple().tm_yday for x in range(year.min(), year.max() + 1)]
    after_easter = days.day_of_year.to_numpy() - np.take(sundays, year - year.min())
    return fixed | monday | thanksgiving | np.isin(after_easter, _FROM_EASTER)
