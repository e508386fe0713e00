"""What every part uses: errors, limits, progress, declared settings, kernels and wording."""
