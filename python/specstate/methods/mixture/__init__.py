"""The auxiliary mixture samplers of Tan (2022)."""
