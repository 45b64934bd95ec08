from attrs import evolve
from judging.checks import about, expect, slip
from judging.design import assert_immutable, assert_no_shared_default, pure
from simulator.values import Customer, Server, Shop, open_shop

ANN = Customer(1, 0.5)
BOB = Customer(2, 0.75)


@about(Server)
def test_a_new_server_has_an_empty_queue():
    """`Server(1)` must work by itself, so the queue needs a default, which is empty."""
    if not hasattr(Server(1), "queue"):
        slip("Server needs a field called queue, with its type and its default.", Server)
    expect(list(Server(1).queue), [])


def test_servers_share_nothing_that_can_change():
    test_a_new_server_has_an_empty_queue()
    assert_no_shared_default(Server(1), Server(2))
    assert_immutable(Server(1))


@about(Server.joined_by)
def test_joining_a_queue_makes_a_new_server():
    """The customer goes to the back. Those who were there stay, and the old server is unchanged."""
    one = pure(Server.joined_by, Server(1), ANN)
    two = pure(Server.joined_by, one, BOB)
    assert_immutable(two)
    expect(list(one.queue), [ANN])
    expect(list(two.queue), [ANN, BOB])


@about(Server.next_in_line)
def test_the_first_to_join_is_the_first_to_go():
    """Ann joined before Bob. So Ann is next, and the server that you return has only Bob."""
    customer, server = pure(Server.next_in_line, Server(3).joined_by(ANN).joined_by(BOB))
    assert_immutable(server)
    expect((customer, list(server.queue)), (ANN, [BOB]))


def test_only_the_queue_differs():
    joined = Server(3, busy=True).joined_by(ANN)
    _, shortened = joined.next_in_line()
    for server, method in ((joined, Server.joined_by), (shortened, Server.next_in_line)):
        if (server.number, server.busy) != (3, True):
            slip("Only the queue should differ. `evolve` keeps every other field for you.", method)


@about(open_shop)
def test_a_new_shop_has_idle_servers():
    """Servers are numbered from 1, while `range` starts at 0 unless it is told otherwise."""
    shop = pure(open_shop, 3)
    assert_immutable(shop)
    expect(list(shop.servers), [Server(1), Server(2), Server(3)])


@about(Shop.server)
def test_a_server_is_found_by_number():
    """Server number 1 is at index 0."""
    expect([open_shop(3).server(number).number for number in (1, 2, 3)], [1, 2, 3])


@about(Shop.with_server)
def test_changing_a_server_makes_a_new_shop():
    """Server number 2, who is at index 1, is replaced. The others stay where they are."""
    busy = evolve(Server(2), busy=True)
    shop = pure(Shop.with_server, open_shop(3), busy)
    assert_immutable(shop)
    expect(list(shop.servers), [Server(1), busy, Server(3)])


@about(Shop.with_server, Server.next_in_line)
def test_values_that_are_alike_are_equal():
    """A field should hold one type of collection, whichever method made the value."""
    expect(open_shop(2).with_server(Server(2)), open_shop(2))
    _, emptied = Server(1).joined_by(ANN).next_in_line()
    expect(emptied, Server(1))
