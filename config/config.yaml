# Every key is optional, and an unknown key is an error.

# Shown on every figure and in every EDI file.
# Change or remove it when the tables describe recordings of your own.
label: Synthetic data

preset: default
