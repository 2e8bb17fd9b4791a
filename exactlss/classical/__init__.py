"""The classical answers for one mode: transfer functions, poles and zeros, sampling, and the H-infinity norm."""
