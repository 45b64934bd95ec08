"""What differs between running a shop and running a network.

`runner.py` lists the questions, and `shop.py` and `network.py` answer them in the same order.
`choice.py` decides which of them a model gets.

                      a shop                         a network
    the engine gives  a journey for each customer    a log, with a row for each thing that happens
    a customer makes  one visit                      any number of visits
    totals are kept   once                           for each place, and each class at a place
    results are for   the whole                      the whole, and each station, class and pool
"""
