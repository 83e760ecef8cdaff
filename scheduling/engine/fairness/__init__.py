"""The Mobius search (Balasingam et al., MobiSys 2021): which plan is α-fair over rounds."""
