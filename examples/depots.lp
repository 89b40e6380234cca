\ Eight orders are each shipped from one of three depots. A depot's van takes a limited load.
Minimize
 cost: 12 north_1 + 19 north_2 + 11 north_3 + 24 north_4 + 16 north_5 + 21 north_6 + 14 north_7 + 18 north_8
     + 17 river_1 + 13 river_2 + 22 river_3 + 15 river_4 + 25 river_5 + 12 river_6 + 23 river_7 + 20 river_8
     + 31 hill_1 + 28 hill_2 + 26 hill_3 + 33 hill_4 + 27 hill_5 + 35 hill_6 + 30 hill_7 + 29 hill_8
Subject To
 order_1: north_1 + river_1 + hill_1 = 1
 order_2: north_2 + river_2 + hill_2 = 1
 order_3: north_3 + river_3 + hill_3 = 1
 order_4: north_4 + river_4 + hill_4 = 1
 order_5: north_5 + river_5 + hill_5 = 1
 order_6: north_6 + river_6 + hill_6 = 1
 order_7: north_7 + river_7 + hill_7 = 1
 order_8: north_8 + river_8 + hill_8 = 1
 north_van: 14 north_1 + 9 north_2 + 17 north_3 + 11 north_4 + 13 north_5 + 16 north_6 + 12 north_7 + 8 north_8 <= 36
 river_van: 14 river_1 + 9 river_2 + 17 river_3 + 11 river_4 + 13 river_5 + 16 river_6 + 12 river_7 + 8 river_8 <= 32
 hill_van: 14 hill_1 + 9 hill_2 + 17 hill_3 + 11 hill_4 + 13 hill_5 + 16 hill_6 + 12 hill_7 + 8 hill_8 <= 45
Binary
 north_1 north_2 north_3 north_4 north_5 north_6 north_7 north_8
 river_1 river_2 river_3 river_4 river_5 river_6 river_7 river_8
 hill_1 hill_2 hill_3 hill_4 hill_5 hill_6 hill_7 hill_8
End
