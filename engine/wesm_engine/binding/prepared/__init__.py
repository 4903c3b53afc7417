"""The inputs that take more than reading a cell. An input's `prepared_by` names its module here."""
