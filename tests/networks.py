"""A small MATPOWER file. Cheap power at bus 10 reaches the load at bus 35 over a line limited to 60 MW."""

TWO_BUSES = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
 10 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
 35 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
 10 0 0 50 -50 1 100 1 200 0;
 35 0 0 50 -50 1 100 1 200 0;
];
mpc.branch = [
 10 35 0.01 0.1 0 60 0 0 0 0 1 -30 30;
];
mpc.gencost = [
 2 0 0 2 10 7;
 2 0 0 2 30 0;
];
"""
