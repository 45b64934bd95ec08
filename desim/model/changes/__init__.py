"""One model from another: with other parameters, in another unit, or ready to be run."""
