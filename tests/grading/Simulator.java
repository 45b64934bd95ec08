import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.PriorityQueue;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** As much of the course's list as a driver needs. */
record ImList<T>(List<T> items) {
    ImList() {
        this(List.of());
    }

    ImList<T> add(T item) {
        return new ImList<>(Stream.concat(items.stream(), Stream.of(item)).toList());
    }
}

/** A solution to lab3 of edition 2223s2, without its Main. */
record Simulator(int servers, int limit, ImList<Double> arrivals, Supplier<Double> service) {
    record Event(double time, int who, String what, int at) {}

    String simulate() {
        var agenda = new PriorityQueue<>(Comparator.comparing(Event::time).thenComparing(Event::who));
        var present = Stream.generate(() -> new ArrayList<Integer>()).limit(servers).toList();
        arrivals.items().forEach(time -> agenda.add(new Event(time, agenda.size(), "arrives", -1)));
        String out = "";
        double waited = 0;
        int served = 0;
        for (Event event; (event = agenda.poll()) != null; ) {
            double now = event.time();
            int who = event.who();
            String where = event.at() < 0 ? "" : " " + (event.at() + 1);
            out += String.format(Locale.ROOT, "%.3f %d %s%s%n", now, who + 1, event.what(), where);
            if (event.what().equals("arrives")) {
                int at = IntStream.of(0, limit)
                    .flatMap(most -> IntStream.range(0, servers).filter(x -> present.get(x).size() <= most))
                    .findFirst().orElse(-1);
                String what = at < 0 ? "leaves" : present.get(at).isEmpty() ? "serves by" : "waits at";
                agenda.add(new Event(now, who, what, at));
                if (at >= 0) {
                    present.get(at).add(who);
                }
            } else if (event.what().equals("serves by")) {
                served++;
                waited += now - arrivals.items().get(who);
                agenda.add(new Event(now + service.get(), who, "done serving by", event.at()));
            } else if (event.what().startsWith("done")) {
                List<Integer> here = present.get(event.at());
                here.remove(0);
                if (!here.isEmpty()) {
                    agenda.add(new Event(now, here.get(0), "serves by", event.at()));
                }
            }
        }
        int left = arrivals.items().size() - served;
        double mean = served == 0 ? 0 : waited / served;
        return out + String.format(Locale.ROOT, "[%.3f %d %d]", mean, served, left);
    }
}
