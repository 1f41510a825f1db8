"""A SoundFont 2.04 player. Section numbers in this folder refer to that specification."""
