"""An mrjob job of two steps, with a combiner, counters, task variables and sorted values."""

import os

from mrjob.compat import jobconf_from_env
from mrjob.job import MRJob
from mrjob.step import MRStep


class WordsByCount(MRJob):
    SORT_VALUES = True

    def split(self, _, line):
        source = os.path.basename(jobconf_from_env("mapreduce.map.input.file"))
        for word in line.split():
            self.increment_counter("words", source)
            yield word, 1

    def add(self, word, counts):
        yield word, sum(counts)

    def invert(self, word, count):
        yield count, word

    def collect(self, count, words):
        yield count, list(words)

    def steps(self):
        return [
            MRStep(mapper=self.split, combiner=self.add, reducer=self.add),
            MRStep(mapper=self.invert, reducer=self.collect),
        ]


if __name__ == "__main__":
    WordsByCount.run()
