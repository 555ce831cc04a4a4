"""Transaction control: isolation_level, autocommit, commit, rollback and the context manager."""
