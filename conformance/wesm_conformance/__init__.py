"""Whether something agrees with the rules: examples, guarantees, invoices, prices and drafts."""
