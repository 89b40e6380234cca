=obj= 46.5
x0 1
x4 1
x5 1
