// A series with one latent AR(1), and a guess at its posterior.
int<lower=3> T;
int<lower=1, upper=6> family;
vector[T] seen;
vector[T] y;
vector[free_coordinates] centre; // of the free coordinates, with the level standardised
matrix[free_coordinates, free_coordinates] root;
int<lower=0, upper=1> free_level;
real level_mean; // the states' average, and the variance of its error
real<lower=0> level_error;
vector[T] guess; // less level_mean
vector[T] score; // the observations' expected score there
real<lower=0> information; // their average Fisher information
