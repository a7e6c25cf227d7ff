"""Villani, Quiroz, Kohn and Salomone (2024): VARTFIMA."""
