<?xml version="1.0" encoding="UTF-8"?>
<{{ member }}s>
  {% for name in names %}
  <{{ member }}>{{ name }}</{{ member }}>
  {% endfor %}
</{{ member }}s>
