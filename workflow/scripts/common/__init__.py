"""Jobs, data, fits and figures that every study uses."""
