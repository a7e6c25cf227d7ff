# The real data sets. A licence is that of the copy's host, and may not cover the provider's rights.
# A file is verified by its `sha256`, or else by its `git_blob`, the id that `git hash-object` gives.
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
vancouver:
  what: Vancouver's hourly temperature, as Salomone et al. processed it
  file: Vancouver_AR2_MA3.npy
  url: https://raw.githubusercontent.com/robsalomone/SpectralSubsamplingMCMC/26d59df2c37e642b41aceb1c76c4205f8e2b1b40/Data/Vancouver_AR2_MA3.npy
  sha256: 672e0f624df5608caa8d9ae5a135382c582f9cb4303d610462168d129db61ec2
  credit: openweathermap.org; Salomone et al. (2020)
  licence: none stated
stockholm:
  what: Stockholm's hourly temperature, as Salomone et al. processed it
  file: Bromma_AR2_TFI_MA2.npy
  url: https://raw.githubusercontent.com/robsalomone/SpectralSubsamplingMCMC/26d59df2c37e642b41aceb1c76c4205f8e2b1b40/Data/Bromma_AR2_TFI_MA2.npy
  sha256: 77f15ec7e8006bc150af0c78b72550f093f7a36eea6c50a49de65ce828594e3e
  credit: SMHI; Salomone et al. (2020)
  licence: none stated
salomone-simulated:
  what: The 5,000,001 values that Salomone et al. simulated. We have not run this file.
  file: Simulated_AR2_FI_MA1.npy
  url: https://raw.githubusercontent.com/robsalomone/SpectralSubsamplingMCMC/26d59df2c37e642b41aceb1c76c4205f8e2b1b40/Data/Simulated_AR2_FI_MA1.npy
  git_blob: fe640718803c70743421de61bff7d19ba76ed447
  credit: Salomone et al. (2020)
  licence: none stated
salomone-bitcoin:
  what: Bitcoin's 1,000,001 log squared returns, from Salomone et al. We have not run this file.
  file: Bitcoin_AR1_TFI_MA1_SV_new.npy
  url: https://raw.githubusercontent.com/robsalomone/SpectralSubsamplingMCMC/26d59df2c37e642b41aceb1c76c4205f8e2b1b40/Data/Bitcoin_AR1_TFI_MA1_SV_new.npy
  git_blob: bb9986eea07d48fbac1ade43bf278084d943a955
  credit: Coinbase; Salomone et al. (2020)
  licence: none stated
bitcoin-bars:
  what: A substitute - three weeks of one-minute Bitcoin prices
  file: BTCUSD_1m_20230301_20230321.csv
  url: https://raw.githubusercontent.com/cl8550-crypto/iaqf_analysis/dec296562857a799224179cb69bc0ff05ea454c9/data/binance/raw/BTCUSD_1m_20230301_20230321.csv
  sha256: 427be0eb8c8d6eddb09fbf22943f4e8277ccfcf0b0ab3b92c054252b136bd7f7
  credit: Binance.US, collected by the repository owner
  licence: none stated
nashville:
  what: A substitute - Nashville's hourly weather, 2012 to 2021
  file: 723270 - 10yr (2012-2021) - NASHVILLE INTL, Tennessee, United States.csv
  url: https://raw.githubusercontent.com/David-Jackson/NOAA-Historical-Hourly-Weather-Data/a423ae4d319234ef34c90a7c797897809c6a0fd5/data/723270%20-%2010yr%20%282012-2021%29%20-%20NASHVILLE%20INTL%2C%20Tennessee%2C%20United%20States.csv
  sha256: 3fe68901425979ccdd6dd9c500619d2c28a7f66c459e9fb91e4b29a528f5fa4d
  credit: NOAA Local Climatological Data, extracted by David Jackson
  licence: none stated
bowling-green:
  what: A substitute - Bowling Green's hourly weather, 2012 to 2021
  file: 746716 - 10yr (2012-2021) - BOWLING GREEN, Kentucky, United States.csv
  url: https://raw.githubusercontent.com/David-Jackson/NOAA-Historical-Hourly-Weather-Data/a423ae4d319234ef34c90a7c797897809c6a0fd5/data/746716%20-%2010yr%20%282012-2021%29%20-%20BOWLING%20GREEN%2C%20Kentucky%2C%20United%20States.csv
  sha256: b110e9f10dbd433ce9f2ea62aab9caca440af8efe4c953a83dc078128c112f0a
  credit: NOAA Local Climatological Data, extracted by David Jackson
  licence: none stated
st-louis:
  what: A substitute - St Louis's hourly weather, 2012 to 2021
  file: 724340 - 10yr (2012-2021) - ST LOUIS LAMBERT, Missouri, United States.csv
  url: https://raw.githubusercontent.com/David-Jackson/NOAA-Historical-Hourly-Weather-Data/a423ae4d319234ef34c90a7c797897809c6a0fd5/data/724340%20-%2010yr%20%282012-2021%29%20-%20ST%20LOUIS%20LAMBERT%2C%20Missouri%2C%20United%20States.csv
  sha256: cd08478a24a03f0999cacc53e0ac4d795ca30dbdfef42cad66d5efcb9c800774
  credit: NOAA Local Climatological Data, extracted by David Jackson
  licence: none stated
london:
  what: A substitute - hourly pollutants at Marylebone, 1998 to 2005
  file: mydata.rda
  url: https://raw.githubusercontent.com/cran/openair/484984449516b0bbccaf78cac90fa48e6409ba51/data/mydata.rda
  sha256: f40da24c7855076874d04dfc13e612d53313d029fe3c24692bff73d19d92fc38
  credit: London Air Quality Archive; R package openair 2.19.0
  licence: MIT (package)
sp500:
  what: The S&P 500's daily log returns less their mean, 2005 to 2018
  file: spy.RData
  url: https://raw.githubusercontent.com/cran/stochvolTMB/a6c284439b41f4db58f78cf0aee4aafb1473efe3/data/spy.RData
  sha256: a6503c7cb39110c030916d5a0695fd0468fe64e21375120ae2592118c6eef9e6
  credit: Jens Wahl, R package stochvolTMB
  licence: GPL-3 (package)
sp500-rv:
  what: The S&P 500's daily returns less their mean, with five-minute realised variances, 2000 to 2021
  file: sp500.rda
  url: https://raw.githubusercontent.com/Abdoulhaki/MDSV/94a7fa1aae3cac91b75f48c7948fc7daab33cd33/data/sp500.rda
  sha256: c321b1a7ef6275eac5f18eebda34cffbbedbd288fb5b7c5f20ffa24ba9b50230
  credit: Heber, Lunde, Shephard and Sheppard (2009), the Oxford-Man realized library; R package MDSV
  licence: GPL-3 (package)
dax-rv:
  what: The DAX's daily returns less their mean, with five-minute realised variances, 2000 to 2021
  file: dax.rda
  url: https://raw.githubusercontent.com/Abdoulhaki/MDSV/94a7fa1aae3cac91b75f48c7948fc7daab33cd33/data/dax.rda
  sha256: b079c4e3c864040a798de326e81c124166a18edbd917a51f5b8409c7d228190c
  credit: Heber, Lunde, Shephard and Sheppard (2009), the Oxford-Man realized library; R package MDSV
  licence: GPL-3 (package)
ftse-rv:
  what: The FTSE 100's daily returns less their mean, with five-minute realised variances, 2000 to 2021
  file: ftse.rda
  url: https://raw.githubusercontent.com/Abdoulhaki/MDSV/94a7fa1aae3cac91b75f48c7948fc7daab33cd33/data/ftse.rda
  sha256: bc20f94664851341b6718cb6eebfdfb1b8e2bc1a69f94d014f6ba988a54ad24d
  credit: Heber, Lunde, Shephard and Sheppard (2009), the Oxford-Man realized library; R package MDSV
  licence: GPL-3 (package)
n225-rv:
  what: The Nikkei 225's daily returns less their mean, with five-minute realised variances, 2000 to 2021
  file: n225.rda
  url: https://raw.githubusercontent.com/Abdoulhaki/MDSV/94a7fa1aae3cac91b75f48c7948fc7daab33cd33/data/n225.rda
  sha256: 250bb9423f363b7738a2ce97ac6d0b3eea6885839bc093e1f556bf7e8c0476e3
  credit: Heber, Lunde, Shephard and Sheppard (2009), the Oxford-Man realized library; R package MDSV
  licence: GPL-3 (package)
us-shares:
  what: Daily prices of 20 US shares, 1990 to 2022
  file: sp500_dataset.csv.gz
  url: https://raw.githubusercontent.com/skfolio/skfolio/c06db8406385cf4bce83577d0f0710ee5a27e67e/src/skfolio/datasets/data/sp500_dataset.csv.gz
  sha256: ee21cac28befb1d0a739a9ceb22184f995394726aa0cfde9a21941d1ac04ac0d
  credit: The package skfolio
  licence: BSD-3 (package); marked as not for commercial use
british-shares:
  what: Daily prices of 64 British shares, 2000 to 2023
  file: ftse100_dataset.csv.gz
  url: https://raw.githubusercontent.com/skfolio/skfolio-datasets/0d1874e1d97ba3d50e6c29a42797bfd0888dbba2/datasets/ftse100_dataset.csv.gz
  sha256: c3110775a28fbd5aaee3eda694cff8f5a844a6e7558d8911e70f21ab75e8282e
  credit: The package skfolio
  licence: none stated; not for commercial use
victoria:
  what: Half-hourly electricity demand, temperature and holidays in Victoria, 2012 to 2014
  file: vic_elec.rda
  url: https://raw.githubusercontent.com/cran/tsibbledata/acf0f581154a0238298292c7604e2a512f67b957/data/vic_elec.rda
  sha256: 82e38b6532879f880fd19d911ccf37fcb896018100606e412f26f98a9a16f7f8
  credit: Australian Energy Market Operator; R package tsibbledata
  licence: GPL-3 (package)
