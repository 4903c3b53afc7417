"""From a case's tables to statements. The arithmetic is the spec's."""
