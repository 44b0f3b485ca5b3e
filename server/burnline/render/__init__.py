"""All that people read. Text from logs stays plain until a format's writer escapes it."""
