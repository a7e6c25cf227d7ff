"""Vu, Gunawan and Zammit-Mangion (2025): R-VGA-Whittle."""
