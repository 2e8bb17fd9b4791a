"""MATLAB and Octave scripts, read as the workspace that they would leave. They are parsed, and never run."""
