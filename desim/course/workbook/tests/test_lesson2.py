from attrs import evolve
from design import assert_immutable, assert_no_shared_default, pure
from simulator.values import Customer, Server, Shop, open_shop

ANN, BOB = Customer(1, 0.5), Customer(2, 0.75)


def test_a_new_server_has_an_empty_queue():
    assert hasattr(Server(1), "queue"), "Server needs a field called queue, with its type."
    assert len(Server(1).queue) == 0


def test_servers_share_nothing_that_can_change():
    test_a_new_server_has_an_empty_queue()
    assert_no_shared_default(Server(1), Server(2))
    assert_immutable(Server(1))


def test_joining_a_queue_makes_a_new_server():
    one = pure(Server.joined_by, Server(1, busy=True), ANN)
    assert isinstance(one, Server), "joined_by must return the new server."
    two = pure(Server.joined_by, one, BOB)
    assert (list(one.queue), list(two.queue)) == ([ANN], [ANN, BOB])
    assert (two.number, two.busy) == (1, True), "Only the queue should differ."
    assert_immutable(two)


def test_the_first_to_join_is_the_first_to_go():
    customer, rest = pure(Server.next_in_line, Server(3, busy=True).joined_by(ANN).joined_by(BOB))
    assert (customer, list(rest.queue)) == (ANN, [BOB])
    assert (rest.number, rest.busy) == (3, True), "Only the queue should differ."
    assert_immutable(rest)


def test_servers_are_numbered_from_one():
    shop = pure(open_shop, 3)
    assert list(shop.servers) == [Server(1), Server(2), Server(3)]
    assert shop.server(3) == Server(3)
    assert_immutable(shop)


def test_changing_a_server_makes_a_new_shop():
    shop = pure(Shop.with_server, open_shop(3), evolve(Server(2), busy=True))
    assert [server.busy for server in shop.servers] == [False, True, False]
    assert_immutable(shop)


def test_values_that_are_alike_are_equal():
    assert open_shop(2).with_server(Server(2)) == open_shop(2)
    assert Server(1).joined_by(ANN).next_in_line()[1] == Server(1)
