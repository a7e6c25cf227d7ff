"""The exact posterior of any state under any law, by HMC on standardised shocks."""
