attach:
read:
memory:
replay:
