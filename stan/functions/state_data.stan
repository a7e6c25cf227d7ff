// A series under any law, with any leverage, regressors and seasons.
int<lower=2> T;
int<lower=1, upper=7> family;
vector[T] seen;
vector[T] y;
int<lower=1> shape_at; // the law's own coordinate, or any if it has none
int<lower=0> rho_at; // the coordinate of rho, or zero without leverage
int<lower=0> in_level; // the coefficients come last: first those of the level, then of the mean
int<lower=0> in_mean;
matrix[T, in_level + 1] level_columns;
matrix[T, in_mean + 1] mean_columns;
