# The real data sets. A licence is that of the copy's host, and may not cover the provider's rights.
ibm-prices:
  what: IBM's daily closing prices, 1962 to 1965
  file: ibm-common-stock-closing-prices.csv
  url: https://raw.githubusercontent.com/PacktPublishing/Practical-Time-Series-Analysis/9105e30913239f81ebd79e6812370797bf63cf9b/Data%20Files/ibm-common-stock-closing-prices.csv
  sha256: bf36014623de1459af357e83c4164c56bf512ea566b573d78a93130e0ca608fd
  credit: Pal and Prakash (2017), book code bundle
  licence: MIT (repository)
robot:
  what: An industrial robot's distances from its target, in inches
  file: robot.rda
  url: https://raw.githubusercontent.com/cran/TSA/5050db06a645f31f2a37ac81a90fc5d2c590a25c/data/robot.rda
  sha256: 81823edac95c055c03f2e09b2991a5d698816fd9457190bde3cbefa49aa42626
  credit: Cryer and Chan (2008), R package TSA 1.3.1
  licence: GPL (>= 2) (package)
cpi:
  what: US quarterly inflation, 1947Q2 to 2011Q3
  file: USCPI.csv
  url: https://raw.githubusercontent.com/m-clark/Datasets/078cda032cde5adba2e1b794db06ef0b5b194aad/us%20cpi/USCPI.csv
  sha256: 466bd6196ee4215b2125b9ab9350f34164ccf1fac70e228cdcccb25627704aa5
  credit: Kroese and Chan (2014); copy kept by Michael Clark
  licence: none stated
ibm-trades:
  what: The times of trades in IBM, November 1990 to January 1991
  file: ibm.rda
  url: https://raw.githubusercontent.com/cran/FinTS/e72edf553fadf13b2db2d893b96f9b0f0d94efd4/data/ibm.rda
  sha256: bbb52d185c7ecb44352fdaf8464cec3b5b247461d5da36805cdc797c402c01ee
  credit: TORQ (Hasbrouck, NYSE) via Tsay; R package FinTS 0.4-9
  licence: GPL (>= 2) (package)
