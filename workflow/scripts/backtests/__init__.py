"""Backtests of the volatility models beside a GARCH."""
