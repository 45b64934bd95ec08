import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.PriorityQueue;
import java.util.Scanner;
import java.util.stream.IntStream;

/** A solution to lab2 of edition 2223s2: servers with no queues. */
class Main {
    record Event(double time, int customer, int server, double service) {}

    public static void main(String[] arguments) {
        Scanner input = new Scanner(System.in).useLocale(Locale.ROOT);
        boolean[] busy = new boolean[input.nextInt()];
        PriorityQueue<Event> agenda = new PriorityQueue<>(
            Comparator.comparingDouble(Event::time).thenComparingInt(Event::customer));
        while (input.hasNextDouble()) {
            agenda.add(new Event(input.nextDouble(), agenda.size() + 1, -1, input.nextDouble()));
        }
        int served = 0;
        int left = 0;
        while (!agenda.isEmpty()) {
            Event event = agenda.poll();
            List<String> phrases = new ArrayList<>();
            int idle = IntStream.range(0, busy.length).filter(at -> !busy[at]).min().orElse(-1);
            if (event.server() >= 0) {
                busy[event.server()] = false;
                phrases.add("done serving by " + (event.server() + 1));
            } else if (idle < 0) {
                left++;
                phrases.addAll(List.of("arrives", "leaves"));
            } else {
                served++;
                busy[idle] = true;
                phrases.addAll(List.of("arrives", "serves by " + (idle + 1)));
                agenda.add(new Event(event.time() + event.service(), event.customer(), idle, 0));
            }
            phrases.forEach(phrase -> System.out.printf(
                Locale.ROOT, "%.3f %d %s%n", event.time(), event.customer(), phrase));
        }
        System.out.println("[" + served + " " + left + "]");
    }
}
