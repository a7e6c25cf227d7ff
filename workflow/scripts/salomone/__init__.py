"""Salomone, Quiroz, Kohn, Villani and Tran (2020): spectral subsampling."""
