"""The `guided` method: a model of all plans valued so far picks each batch from many cheap candidates."""
