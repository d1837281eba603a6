from .fronts import front as front
