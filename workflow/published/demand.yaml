title: What we add, a raw series with its seasons and causes
headline: figure-weeks
about: >-
  No paper has this. Victoria's 52,608 half-hours of electricity demand are a regression on heat,
  cold, holidays, and daily, weekly and yearly harmonics, with seasonal ARMA errors. The model is
  told each held-out week's true temperatures, which the seasonal naive forecast is not. The fits warn
  that still higher harmonics remain.
items:
  table-weeks: Errors in GW on held-out weeks. The seasonal naive forecast repeats the week before.
  figure-weeks: Each held-out week, forecast from all that came before it.
