"""Prints peer.txt: the weekdays that PyPI's holidays has for each calendar named in the arguments.

To renew it: python peer.py $(grep -v '^#' peer.txt | cut -d' ' -f1 | uniq) > new.txt
"""

import sys
from importlib import import_module

holidays = import_module("holidays")  # not a dependency, so the type checker cannot find it
SATURDAY = 5


def weekdays(code: str, year: int) -> list[str]:
    """Returns the month and day of each holiday, without days off that are made up for on a weekend."""
    if code == "ECB":
        days = holidays.financial_holidays("XECB", years=year)
    else:
        country, _, state = code.replace("GB", "GB-ENG").partition("-")
        days = holidays.country_holidays(country, subdiv=state or None, years=year, language="en_US")
    kept = [day for day, name in days.items() if day.weekday() < SATURDAY and "substituted from" not in name]
    return [f"{day:%m-%d}" for day in sorted(kept)]


print(f"# Made by peer.py from holidays {holidays.__version__} (MIT licence), https://github.com/vacanza/holidays.")
for code in sys.argv[1:]:
    for year in range(2015, 2031):
        print(code, year, *weekdays(code, year))
