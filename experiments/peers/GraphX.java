import java.io.PrintWriter;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.graphx.GraphLoader;
import org.apache.spark.graphx.lib.PageRank;
import org.apache.spark.storage.StorageLevel;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;

/**
 * PageRank by Spark GraphX: {@code GraphX.java EDGES OUTPUT ITERATIONS THREADS}.
 *
 * <p>It prints the seconds of the computation.
 */
public class GraphX {
    public static void main(String[] arguments) throws Exception {
        int iterations = Integer.parseInt(arguments[2]);
        int threads = Integer.parseInt(arguments[3]);
        var spark = new SparkContext(new SparkConf()
            .setAppName("pagerank")
            .setMaster("local[" + threads + "]")
            .set("spark.driver.host", "127.0.0.1")
            .set("spark.driver.bindAddress", "127.0.0.1")
            .set("spark.log.level", "ERROR")
            .set("spark.ui.enabled", "false"));
        var memory = StorageLevel.MEMORY_ONLY();
        var graph = GraphLoader.edgeListFile(spark, arguments[0], false, threads, memory, memory);
        graph.vertices().count();

        @SuppressWarnings("unchecked")
        var integer = (ClassTag<Object>) (ClassTag<?>) ClassTag$.MODULE$.Int();
        long started = System.nanoTime();
        var ranks = PageRank.run(graph, iterations, 0.15, integer, integer).vertices();
        ranks.count();
        System.out.println((System.nanoTime() - started) / 1e9);

        try (var output = new PrintWriter(arguments[1])) {
            output.println("vertex\trank");
            for (var row : ranks.toJavaRDD().collect()) {
                output.println(row._1() + "\t" + row._2());
            }
        }
        spark.stop();
    }
}
