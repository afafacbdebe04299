<?xml version="1.0" encoding="UTF-8"?>
<testsuites tests="1" failures="1" errors="0" name="bgrender">
  <testsuite tests="1" failures="1" errors="0" name="bgrender">
    <testcase classname="bgrender" name="parcel-s1.png">
      <failure type="missing" message="there is no expected picture for it">there is no expected picture for it</failure>
    </testcase>
  </testsuite>
</testsuites>
