// A series under any law, with any leverage, regressors and seasons.
int<lower=2> T;
int<lower=0, upper=7> family; // zero for a law whose function is generated
vector[T] seen;
vector[T] y;
vector[T] second; // a further column that such a law may take
int<lower=1> shape_at; // the law's own coordinate, or any if it has none
int<lower=0> rho_at; // the coordinate of rho, or zero without leverage
int<lower=0> in_level; // the coefficients come last: first those of the level, then of the mean
int<lower=0> in_mean;
matrix[T, in_level + 1] level_columns;
matrix[T, in_mean + 1] mean_columns;
