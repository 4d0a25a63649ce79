"""What every layer needs: errors, types, seeds, the machine and the compiled engine."""
