// A model's coordinates are fixed + placement * free, and the free ones have these priors.
int<lower=1> coordinates;
int<lower=1> free_coordinates;
vector[coordinates] fixed;
matrix[coordinates, free_coordinates] placement;
array[free_coordinates] int<lower=1, upper=3> form;
vector[free_coordinates] prior_a;
vector[free_coordinates] prior_b;
vector[free_coordinates] prior_k;
