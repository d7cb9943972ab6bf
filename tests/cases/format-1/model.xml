<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model name="SEIR with infant vaccination">
    <annotation>
      <rubeola xmlns="urn:rubeola:model:1" settings="{&quot;about&quot;: &quot;The textbook measles model, for a city of a million in which 10% are not immune.&quot;, &quot;source&quot;: &quot;The standard SEIR model with births, at usual measles values: R0 near 15, 10 days latent, 8 infectious&quot;, &quot;time_unit&quot;: &quot;day&quot;, &quot;vaccination&quot;: {&quot;parameters&quot;: [&quot;p&quot;], &quot;efficacy&quot;: &quot;e&quot;}, &quot;fit&quot;: {&quot;observe&quot;: &quot;new(I)&quot;, &quot;free&quot;: [&quot;s0&quot;, &quot;I0&quot;]}, &quot;outcomes&quot;: {&quot;cases&quot;: &quot;new(I)&quot;, &quot;doses&quot;: &quot;total(p*mu*N)&quot;}, &quot;parameters&quot;: {&quot;p&quot;: {&quot;bounds&quot;: [0, 1]}, &quot;e&quot;: {&quot;bounds&quot;: [0, 1]}, &quot;s0&quot;: {&quot;bounds&quot;: [0, 1]}}, &quot;names&quot;: {}}"/>
    </annotation>
    <listOfCompartments>
      <compartment id="the_place" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="S" name="susceptible" compartment="the_place" initialAmount="99999" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="E" name="exposed" compartment="the_place" initialAmount="0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="I" name="infectious" compartment="the_place" initialAmount="10" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="R" name="immune" compartment="the_place" initialAmount="899991" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="beta" name="infectious contacts per day" value="1.875" constant="true"/>
      <parameter id="sigma" name="rate of becoming infectious" value="0.1" constant="true"/>
      <parameter id="gamma" name="recovery rate" value="0.125" constant="true"/>
      <parameter id="mu" name="birth and death rate" value="4e-05" constant="true"/>
      <parameter id="p" name="share of infants vaccinated" value="0.8" constant="true"/>
      <parameter id="e" name="share of the vaccinated who become immune" value="0.97" constant="true"/>
      <parameter id="population" name="number of people" value="1000000" constant="true"/>
      <parameter id="s0" name="share of the uninfected who are susceptible at the start" value="0.1" constant="true"/>
      <parameter id="I0" name="people infectious at the start" value="10" constant="true"/>
      <parameter id="N" constant="false"/>
      <parameter id="force" constant="false"/>
    </listOfParameters>
    <listOfInitialAssignments>
      <initialAssignment symbol="S">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <times/>
            <ci> s0 </ci>
            <apply>
              <minus/>
              <ci> population </ci>
              <ci> I0 </ci>
            </apply>
          </apply>
        </math>
      </initialAssignment>
      <initialAssignment symbol="I">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <ci> I0 </ci>
        </math>
      </initialAssignment>
      <initialAssignment symbol="R">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <minus/>
            <apply>
              <minus/>
              <ci> population </ci>
              <ci> I0 </ci>
            </apply>
            <apply>
              <times/>
              <ci> s0 </ci>
              <apply>
                <minus/>
                <ci> population </ci>
                <ci> I0 </ci>
              </apply>
            </apply>
          </apply>
        </math>
      </initialAssignment>
    </listOfInitialAssignments>
    <listOfRules>
      <assignmentRule variable="N">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <plus/>
            <ci> E </ci>
            <ci> I </ci>
            <ci> R </ci>
            <ci> S </ci>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="force">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <apply>
              <times/>
              <ci> beta </ci>
              <ci> I </ci>
            </apply>
            <apply>
              <plus/>
              <ci> E </ci>
              <ci> I </ci>
              <ci> R </ci>
              <ci> S </ci>
            </apply>
          </apply>
        </math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="flow_1" reversible="false">
        <listOfReactants>
          <speciesReference species="S" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> mu </ci>
              <ci> S </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="flow_2" reversible="false">
        <listOfProducts>
          <speciesReference species="S" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="E"/>
          <modifierSpeciesReference species="I"/>
          <modifierSpeciesReference species="R"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> mu </ci>
              <apply>
                <minus/>
                <cn type="integer"> 1 </cn>
                <apply>
                  <times/>
                  <ci> e </ci>
                  <ci> p </ci>
                </apply>
              </apply>
              <apply>
                <plus/>
                <ci> E </ci>
                <ci> I </ci>
                <ci> R </ci>
                <ci> S </ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="flow_3" reversible="false">
        <listOfProducts>
          <speciesReference species="R" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="S"/>
          <modifierSpeciesReference species="E"/>
          <modifierSpeciesReference species="I"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> e </ci>
              <ci> mu </ci>
              <ci> p </ci>
              <apply>
                <plus/>
                <ci> E </ci>
                <ci> I </ci>
                <ci> R </ci>
                <ci> S </ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="flow_4" reversible="false">
        <listOfReactants>
          <speciesReference species="S" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="E" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="I"/>
          <modifierSpeciesReference species="R"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> beta </ci>
                <ci> I </ci>
                <ci> S </ci>
              </apply>
              <apply>
                <plus/>
                <ci> E </ci>
                <ci> I </ci>
                <ci> R </ci>
                <ci> S </ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="flow_5" reversible="false">
        <listOfReactants>
          <speciesReference species="E" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="I" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> E </ci>
              <ci> sigma </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="flow_6" reversible="false">
        <listOfReactants>
          <speciesReference species="E" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> E </ci>
              <ci> mu </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="flow_7" reversible="false">
        <listOfReactants>
          <speciesReference species="I" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="R" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> gamma </ci>
              <ci> I </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="flow_8" reversible="false">
        <listOfReactants>
          <speciesReference species="I" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> I </ci>
              <ci> mu </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="flow_9" reversible="false">
        <listOfReactants>
          <speciesReference species="R" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> mu </ci>
              <ci> R </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
