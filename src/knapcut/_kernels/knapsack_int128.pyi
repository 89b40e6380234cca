from knapcut._kernels._knapsack_interface import KnapsackOracle as KnapsackOracle
from knapcut._kernels._knapsack_interface import lift as lift
from knapcut._kernels._knapsack_interface import maximize as maximize
