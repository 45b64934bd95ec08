import java.util.ArrayDeque;
import java.util.Locale;
import java.util.Queue;
import java.util.Scanner;

/** Runs a student's Simulator of 2223s2 lab3 on an input that desim made with --services. */
class Main {
    public static void main(String[] arguments) {
        Scanner input = new Scanner(System.in).useLocale(Locale.ROOT);

        // The first line is a count, and that many service times. The rest is the usual input.
        Queue<Double> services = new ArrayDeque<>();
        for (int left = input.nextInt(); left > 0; left--) {
            services.add(input.nextDouble());
        }

        int servers = input.nextInt();
        int limit = input.nextInt();
        ImList<Double> arrivals = new ImList<>();
        while (input.hasNextDouble()) {
            arrivals = arrivals.add(input.nextDouble());
        }
        System.out.println(new Simulator(servers, limit, arrivals, services::remove).simulate());
    }
}
