g3 1 1 0 # problem
2 2 2 0 1
1 2
0 0
2 2 2
0 0 0 1
0 0 0 0 0
4 1
0 0
1 0 0 0 0
S0 1 priority
0 5
V2 1 0
0 2
o2
v0
v1
C0
o5
v2
n2
C1
n1
O0 0
o41
v2
O1 1
o35
o22
v0
v1
o15
o1
v0
v1
o12
3
v0
v1
n0
d1
1 0.5
x2
0 1
1 3
r
1 40
4 2
b
0 -1 1e30
3
k1
2
J0 2
0 1
1 0
J1 2
0 1
1 -1
G0 1
1 3
