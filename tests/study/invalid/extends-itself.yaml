# extends: the files extend each other in a cycle
extends: extends-itself.yaml
