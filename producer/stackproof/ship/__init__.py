"""From compiled classes to a suite that installs: the API jar, packaging and signing."""
