# Forecasts of Victoria's electricity demand.
demand:
  forecasts:
    model: arma(2,1)(1,0,48)
    seasons: [[48, 12], [336, 20], [17532, 2]] # a day, a week and a year, with their harmonics
    weeks: {smoke: 1, standard: 1, paper: 4}
    longest: {smoke: 4000, standard: null, paper: null}
