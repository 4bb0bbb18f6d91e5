"""Find out how a real device behaves where its specification does not say."""
