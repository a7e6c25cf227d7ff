"""Forecasts of Victoria's electricity demand."""
