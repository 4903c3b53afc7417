"""The local web page of `wesm app`. It has no arithmetic and reads no table: both are left to `wesm.api`."""
