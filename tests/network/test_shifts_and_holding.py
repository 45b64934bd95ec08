"""A customer who is held keeps a server, and so counts against the staff who remain after a cut."""

import numpy as np
import pytest

import desim
from desim import Network, Shifts, Station
from desim.model.times.arrivals import Logged


@pytest.mark.parametrize("engine", ["step", "fast"])
def test_a_cut_interrupts_a_service_when_the_remaining_server_holds_someone(engine):
    """Three come at 0 to two servers, who need 2 each. The next station has no room and needs 9.

    At 2 the first moves on, the second is held, and the third starts. At 2.5 one server remains,
    and the second keeps it, so the third goes back with 1.5 to do. At 11 the second moves on, and
    the third resumes and ends at 12.5. It is then held until 20.
    """
    shifts = Shifts(counts=[2, 1], durations=[2.5, 100], interrupt=True)
    network = Network(
        arrivals=Logged(np.zeros(3), np.zeros(3), 1.0),
        stations={
            "desk": Station(servers=shifts, service="deterministic(2)", next={"exit": 1}),
            "exit": Station(service="deterministic(9)", waiting_room=0),
        },
    )
    result = desim.simulate(network, until=100, warmup=0, replications=1, engine=engine)
    visits = result.journeys().to_pandas()
    desk = visits[visits.station == "desk"].sort_values("customer")
    assert desk.end.tolist() == [2, 2, 12.5]
    assert desk.departure.tolist() == [2, 11, 20]
    assert desk.wait.tolist() == [0, 0, 10.5]
